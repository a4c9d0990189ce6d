"""The whole case as one xlsx workbook, which becomes the document that a TOML file would give.

`fields` has the sheets, with a label and help for every key. To read, `finding` tells which sheet is which,
`settings` reads the first, and `reading` puts the document together. The sheets of parts and of sites stand in
it as a `[parts_list]` and a `[sites_list]`. `messages` takes mistakes back to cells. To write, `contents` turns a
document into rows, and `writing` lays them out.
"""
