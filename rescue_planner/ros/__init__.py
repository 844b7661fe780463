"""The nodes. Call `interfaces.ensure_interfaces` before importing any that uses messages."""
