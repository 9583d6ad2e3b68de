"""Tables of surprisal that line up with a study's own words, rows and columns.

`shape` says where a table has its text, and `passages` makes sentences of its rows. `positions`
puts rows in reading order when the user names a column for that, and `disorder` warns when such a
column is needed. `results` scores the sentences and gives each row its values.
"""
