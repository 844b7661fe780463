# The coordinator has stored this many items of that outbox.
string mission_id
string outbox
uint64 count
