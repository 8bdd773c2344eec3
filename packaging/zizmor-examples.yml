# zizmor's settings for the workflows in the manual. Our own workflows get its defaults.
rules:
  unpinned-uses:
    config:
      policies:
        # A commit in the manual would go stale, and offbranch has none until it is released.
        # The manual tells readers to pin their copies.
        actions/*: ref-pin
        OWNER/offbranch: ref-pin
