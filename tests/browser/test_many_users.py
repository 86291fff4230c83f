from tests.browser.crowd import check_own_numbers


def test_users_at_once_each_get_their_own_numbers(browser, server):
    """The benchmark `users` does the same with ten."""
    check_own_numbers(browser, server, users=2)
