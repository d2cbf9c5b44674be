"""Whether a thread can derive a message, with the built-in functions and declared messages."""

from tests.reference.values import subterms

OPAQUE = ("pk", "sk", "hash", "nonce")


def derivable(message, thread, held, secrets):
    """From the `held` values, the thread's `sk`, and every atom that is not among the secrets."""
    known = {("sk", thread), *held}

    def builds(value):
        if value in known:
            return True
        if not isinstance(value, tuple):
            return value not in secrets
        return value[0] not in ("sk", "nonce") and all(map(builds, value[1:]))

    def opens(value):
        match value:
            case ("enc", ("pk", owner), inside):
                return [inside] * builds(("sk", owner))
            case ("sig", ("sk", owner), inside):
                return [inside] * builds(("pk", owner))
            case ("senc", key, inside):
                return [inside] * builds(key)
            case (name, *parts) if name not in (*OPAQUE, "enc", "sig"):
                return parts
        return []

    for _ in subterms(held):
        known |= {part for value in known for part in opens(value)}
    return builds(message)
