#pragma once

/* The Makefile reads the version from this line. */
#define GPFDIST_VERSION "1.4.0"
