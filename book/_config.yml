title: windfolio
author: the windfolio maintainers
copyright: "2026"
only_build_toc_files: true
bibtex_bibfiles: [references.bib]

# The one setting behind the Binder and repository buttons, such as https://github.com/OWNER/windfolio.
repository:
  url: ""
  branch: main
launch_buttons:
  notebook_interface: jupyterlab

execute:
  execute_notebooks: "off" # papermill has run them

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  recursive_update: true # or html_theme_options below would wipe out the launch buttons
  config:
    # Jupyter Book's own list without sphinx_thebe, whose script is added twice and then raises an error.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_multitoc_numbering
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    html_context: { default_mode: auto }
    autodoc_member_order: bysource
    add_module_names: false
    autodoc_typehints: none
    toc_object_entries: false
    napoleon_attr_annotations: false
    # The other styles misread a line that names several attributes.
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_rtype: false
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    myst_heading_anchors: 2
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    html_title: windfolio
    html_theme_options:
      navbar_persistent: [] # or the search box appears twice
