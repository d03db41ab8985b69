"""How parties choose their way and their exit in mid-run.

Once a second, while people are held up, `traffic` works out what each way would cost. In
`choosing`, the parties whose turn it is look for a better one. `retargeting` gives those who find
one new targets, which steering and the response then follow like any other.
"""
