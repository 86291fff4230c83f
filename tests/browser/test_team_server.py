from tests.browser.driver import Server, Window
from tests.browser.identity_provider import Provider
from tests.workbench.books import FRENCH


def test_login_admits_the_listed_and_keeps_their_studies_apart(browser, private_home):
    server = Server(private_home)
    server.environment |= {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    private_home.mkdir()

    def signed_in(email):
        provider.next_user = email
        window = Window(browser, server.url).go("reserving")
        assert "Sign in to use" in window.text() and not window.figures()
        window.page.get_by_role("button", name="Sign in").click()
        window.page.get_by_role("button", name="Sign out").wait_for()
        window.settle()
        return window

    with Provider() as provider:
        (private_home / "server.toml").write_text(
            f'allowed_users = ["@team.example"]\n[auth]\nredirect_uri = "{server.url}/oauth2callback"\n'
            f'cookie_secret = "{"x" * 32}"\nclient_id = "workbench"\nclient_secret = "secret"\n'
            f'server_metadata_url = "{provider.url}/metadata"\n'
        )
        with server:
            first = signed_in("first@team.example").go("reserving")
            first.upload("claims triangle", "confidential.csv", FRENCH)
            assert "confidential.csv" in first.go().text()
            assert "confidential.csv" not in signed_in("second@team.example").text()
            stranger = signed_in("stranger@elsewhere.example").go("reserving")
            assert "may not use this server" in stranger.text() and not stranger.figures()
    for context in browser.contexts:
        context.close()
