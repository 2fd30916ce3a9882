"""What a report's page says."""

import html
import re


def text_of(page):
    return " ".join(
        html.unescape(re.sub(r"<style.*</style>|<[^>]*>", " ", page, flags=re.S)).split()
    )


def headline(page):
    return re.search("<h2>(.*?)</h2>", page)[1]
