"""A page, as a browser would parse it."""

from html.parser import HTMLParser
from pathlib import Path


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts, self.drawn, self.command = set(), [], [], [], ""
        self._tag, self._is_command = None, False
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        self._tag = tag
        self._is_command |= ("id", "command") in attributes

    def handle_endtag(self, tag):
        self._tag = None
        self._is_command &= tag != "pre"

    def handle_data(self, text):
        self.command += text * self._is_command
        if self._tag != "style" and text.strip():
            (self.drawn if self._tag == "text" else self.texts).append(text)
