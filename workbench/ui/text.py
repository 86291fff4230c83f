"""Streamlit reads nearly every label as Markdown. Whatever may hold a user's text goes through here."""

import re
from collections.abc import Iterable

import streamlit as st

from engine.errors import Serious

# Only what Markdown or Streamlit acts on, since screen readers speak a label's backslashes.
_ACTIVE = re.compile(r"[\\`*_\[\]<>#~|$&]|:(?! )|^[-+=:]|-(?=-)")
_NUMBERED = re.compile(r"^\d+(?=[.)](\s|$))")  # "1." would start a list


def escaped(text: str) -> str:
    # Escapes do not stop an address from becoming a link; an invisible word joiner does.
    unlinked = re.sub(r"(?i)(?<=www)(?=\.)|(?=://)|(?<=\w@)(?=[\w-]+\.[a-z])", "\u2060", " ".join(text.splitlines()))
    return _ACTIVE.sub(r"\\\g<0>", _NUMBERED.sub("\\g<0>\u2060", unlinked.lstrip()))


def say(text: str) -> None:
    st.markdown(escaped(text))


def caption(text: str) -> None:
    st.caption(escaped(text))


def bullets(lines: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {escaped(line)}" for line in lines))


def warn(text: str) -> None:
    """A serious warning as an alert, and any other in small print."""
    if isinstance(text, Serious):
        st.warning(escaped(text), icon=":material/warning:")
    else:
        caption(text)
