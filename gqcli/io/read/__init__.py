"""Reading. `sources` opens the input; `history`, `column` and the readers of side files take it on.

formats -> columns -> series -> steps, each importing only those before it, and `tables`.
"""
