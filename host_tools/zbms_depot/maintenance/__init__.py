"""The depot's work on a unit, as data and with no terminal: for the commands, and for any other front end."""
