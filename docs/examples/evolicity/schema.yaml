database: library
tables:
  author:
    columns:
      - { name: id, type: INTEGER, primary: true }
      - { name: name, type: TEXT, required: true }
  book:
    columns:
      - { name: id, type: INTEGER, primary: true }
      - { name: author_id, type: INTEGER, required: true, references: author }
      - { name: title, type: TEXT, required: true }
      - { name: year, type: INTEGER }
    indexes: [author_id, title]
