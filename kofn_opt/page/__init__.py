"""`kofn-opt serve`: a page on the user's own machine, to check a case, change it and solve it.

`server` listens, `guard` refuses strangers, and `routes` turns each request into an action of the `desk`, which
holds what the page shows. The desk has `work` done by a `worker` process. `uploads` limits what comes in, `inputs`
is the case with its changes, `entries` and `questions` are the forms that change it, and `comparison` and
`downloads` are what comes out besides the report's own blocks.
"""
