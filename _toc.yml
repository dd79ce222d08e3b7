format: jb-book
root: book/index
parts:
  - caption: Starting out
    numbered: 1
    chapters:
      - file: book/01-levins
  - caption: Appendices
    chapters:
      - file: book/appendix/ledger
      - file: book/appendix/references
