"""PWV Explorer's dashboard: navigation and sign-in."""

from pwvcore.ui.access import require_access
from pwvcore.ui.display import show_errors
from pwvcore.ui.navigation import navigation

page = navigation()
require_access()
with show_errors():
    page.run()
