"""From prices and units sold to a demand curve, or to the reason why the data cannot give one.

Groups of like size are padded into one array (`panel`) and solved together. One group is the special case.
"""
