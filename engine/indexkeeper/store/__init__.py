"""The journal, the published announcements and the snapshots, and the places that keep them."""
