"""Files in, a cohort out.

``sources`` lists the files, and ``formats`` turns each into tables or records. ``layouts`` finds
the recordings in a table, ``timing`` their rate, and ``channels`` their pulse signals. ``scan``
does all that for every file. ``plan`` then works out whose recordings they are, with ``naming``,
``joining`` and ``clinical``.
"""
