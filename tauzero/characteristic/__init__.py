"""Numbers from the linearisation: roots, certificates and crossings."""
