"""Running long work: in this process, on the machine's cores or on a cluster."""
