"""The family of uniform stencils: the only part of `evolution` that sees axes and operators."""
