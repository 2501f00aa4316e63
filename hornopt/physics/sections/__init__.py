"""The modes of a ridged cross-section."""
