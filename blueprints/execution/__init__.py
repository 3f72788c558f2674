"""The Execution API, which a running task calls with its task token."""
