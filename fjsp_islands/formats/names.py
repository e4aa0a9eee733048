"""The names of the shop formats, apart from their readers so that `--help` stays quick."""

FORMATS = ("fjs", "jobshop", "graph", "json", "fjsplib", "schedulinglab", "long", "wide")
