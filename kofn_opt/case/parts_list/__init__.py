"""A `[parts_list]`: a spreadsheet whose rows become the case's part types.

`reading` turns the file into `content`: for each row, the keys of a `[[part]]` table as its cells give them.
On the way `columns` says what each column holds, `rows` which rows are parts, `qualifiers` and `assemblies`
what other columns say of a figure, `cells` what it is, and `carrying` what becomes of the rest.

`changing` reads the file and makes the user's changes. `expanding` then fills in the defaults, and yields a
document with only `[[part]]` tables, so that one schema and one set of rules judge both ways of writing a
part. `places` takes their verdicts back to rows and columns.
"""
