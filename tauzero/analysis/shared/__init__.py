"""Options and wording that several commands share."""
