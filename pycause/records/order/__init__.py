"""From each thread's records to one order, with every receive paired and nothing twice."""
