HELP = "search for a code curve or a display's primaries"
MEMBERS = ("curve", "primaries")
