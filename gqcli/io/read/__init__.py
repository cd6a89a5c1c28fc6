"""Reading. `sources` opens the input; `history`, `supply` and `column` take it through the stages.

formats -> columns -> series -> steps, each importing only those before it, and `tables`.
"""
