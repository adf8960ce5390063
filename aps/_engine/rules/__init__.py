"""The arithmetic of the scheduling rules, shared by plain Python and the compiled searches.

Each function takes a `Shop` of arrays or of lists. Those marked `inline` or `helper` are also
compiled into the kernels, so that both kinds of code agree. An argument of type `Ticks` may be an
array in place of a number. Begin with `calendars.py`, which explains open time, and then
`validity.py`, which lists every rule.
"""
