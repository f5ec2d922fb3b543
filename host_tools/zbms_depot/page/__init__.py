"""The depot page: a front end in the browser for zbms_depot.maintenance."""
