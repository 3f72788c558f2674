"""What views share: blueprint classes, request data, schemas, paging, redirects and error replies."""
