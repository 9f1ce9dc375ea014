/* What any mirrored header may use. Some of them are C too. */
#ifdef __cplusplus
extern "C++" {
#include "memory.h"
}
#endif
