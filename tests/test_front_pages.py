"""The site's build checks the links of the manual. These pages lie outside it."""

import re

import pytest
from samples import ROOT


def anchors_of(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md"])
def test_each_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)(?:#([^)]+))?\)", (ROOT / page).read_text())
    assert links
    for target, anchor in links:
        assert (ROOT / target).exists()
        assert not anchor or anchor in anchors_of(ROOT / target)
