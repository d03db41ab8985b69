"""Who comes when: each flow's people, their times of entry, and how many have company."""
