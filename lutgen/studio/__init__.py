"""The studio: one page in the browser for the whole job, and the server on this machine that answers it."""
