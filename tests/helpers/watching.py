"""Catching the warnings of a call."""

import warnings

import fracbc


def watched(function, *arguments, **options):
    """The result, and the first clause of each warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    assert all(w.category is fracbc.ModelWarning and w.filename == __file__ for w in caught)
    return result, [str(w.message).partition(":")[0] for w in caught]
