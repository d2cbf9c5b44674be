"""Records that a spec spells out: by the phrases of `read`, or in a narration."""
