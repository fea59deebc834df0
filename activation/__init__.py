"""TMF640: makes a change in the network, and then records it in the inventory."""
