"""Own ship: GNSS and a compass in place of TF, and the ships that report themselves by AIS."""
