"""The wording layer: every warning, error, note, reason and remedy is put into words here.

Other code reports what it has found by calling a function of this package with the figures, as in
`say.too_long(duration, limit)`. It gets back a `Finding`, a record whose code is that function's name. No code outside
this package looks inside the words. It goes by the record's `code`, `key`, `figures` and `remedies`.

`finding` has the record, `phrases` the parts that many messages share, and each other module the messages of one
subject.
"""
