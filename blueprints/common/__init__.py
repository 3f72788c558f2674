"""What views share: error replies, request bodies, paging and page helpers."""
