# make_site.py adds the pages, and their order from the index of docs/README.md.
site_name: ibs
use_directory_urls: false # so that the pages also open from the disk
theme:
  name: mkdocs
  highlightjs: false # it would be loaded from another site
plugins: [search]
extra_css: [manual.css]
markdown_extensions:
  - toc:
      permalink: true
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode
