"""The words, folded, in which people say whether service is back."""

YES, NO = {"1", "true", "yes", "y", "x", "ja"}, {"0", "false", "no", "n", "nein"}
RESTORED = {"restored", "exact", "observed", "complete", "completed", "full", "recovered", "復旧"}
RESTORED |= {"fullyrestored"}
STILL_OUT = {"stillout", "ongoing", "notrestored", "notyetrestored", "notyet", "unrestored", "out"}
STILL_OUT |= {"inf", "infinity", "未復旧"}
NOT_RESTORED = STILL_OUT | {"censored", "rightcensored", "open", "pending", "partial"}
NO_OUTAGE = {"nooutage", "none", "nodamage", "notaffected", "unaffected", "nointerruption", "なし"}
