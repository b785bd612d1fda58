"""The kernels that anneal a route with constraints."""
