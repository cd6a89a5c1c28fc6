"""Methods that turn a Panel into an Outlook, and the questions asked of an Outlook."""
