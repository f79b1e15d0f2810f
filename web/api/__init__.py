"""The JSON API. A view parses, calls one function of `models` and renders."""
