/* The pages under /gpfdist/: status, status.json, status.html and metrics. */
#pragma once

#include "server/server.h"
#include "wire/request.h"

struct page;

/* NULL if the path, which has no leading slash, is not a page. */
const struct page *page_find(const struct request *request, const struct settings *settings);
/* Appends the whole reply. */
void page_append(const struct page *page, const struct server *server, struct buffer *out);
