#include "system/gram.h"
