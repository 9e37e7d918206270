"""The web console: one page, and the checks between that page and the admin socket."""
