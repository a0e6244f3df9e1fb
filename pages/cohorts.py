from pwvcore.ui.page import open_frame

open_frame("cohorts")
