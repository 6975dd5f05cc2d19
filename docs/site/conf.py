"""Sphinx's settings. It builds from the repository's root, so links work as on a code host."""

import sys
from importlib import metadata
from pathlib import Path

sys.path.append(str(Path(__file__).parent))

project = "Zinsfuss"
release = metadata.version("zinsfuss")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "generated"]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "*/README.md", "**/README.md", "docs/**.md"]
exclude_patterns = [".*", "build", "dist", "venv"]
myst_heading_anchors = 3
# Only dashes are typeset. Quotes stay as one types them.
smartquotes_action = "D"

# Docstrings mark code with single backticks.
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
# Users get these classes from functions, so their constructors are left out.
autodoc_class_signature = "separated"
autodoc_default_options = {"exclude-members": "__init__, __new__"}
add_module_names = False
toc_object_entries = False

html_theme = "furo"
html_title = project
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
html_use_index = False
