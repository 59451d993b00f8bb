"""The flux form: linear elements with lumped mass, on any nodes. See docs/mathematics.md."""
