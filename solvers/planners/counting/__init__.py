"""Count how often each action is used, then try to order the counts into a plan."""
