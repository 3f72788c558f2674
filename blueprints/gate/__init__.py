"""What every request passes before its view: route policies, credentials, cookies and proxies."""
