def gain():
    return 12.5
