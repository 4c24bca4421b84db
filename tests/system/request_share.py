"""A hook of schemathesis that sends only a share of an operation's many requests, and the same ones each time."""

from collections import Counter

import schemathesis

_ALWAYS, _THEN_EVERY = 6, 23
_made = Counter()


@schemathesis.hook
def filter_case(context, case):
    _made[case.operation.label] += 1
    return _made[case.operation.label] <= _ALWAYS or _made[case.operation.label] % _THEN_EVERY == 0
