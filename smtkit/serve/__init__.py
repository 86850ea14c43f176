"""HTTP and XML-RPC in front of a translator."""
