"""A fit as text (report), JSON (records), a picture (plots) or a bumps problem (for_bumps)."""
