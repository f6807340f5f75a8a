"""The gallery and the README leave nothing out. `.ci/run` builds the site itself."""

from slapp.inputs.project_lookup import bundled, examples
from tests.docs.pages import inline, read
from tests.support import ROOT


def test_the_gallery_has_a_picture_of_each_model():
    shown = {image.attrGet("src") for image in inline(read(ROOT / "docs" / "gallery.md"), "image")}
    assert shown == {f"pictures/models/{name}.png" for name in [*bundled(), *examples()]}


def test_the_readme_links_to_each_page():
    links = {link.attrGet("href") for link in inline(read(ROOT / "README.md"), "link_open")}
    assert {f"docs/{page.name}" for page in ROOT.glob("docs/*.md")} <= links
