"""From files to plain records that know their cell or line."""
