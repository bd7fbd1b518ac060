/* The linkage of the public functions. */
#ifndef IBS_EXPORT_H
#define IBS_EXPORT_H

#ifdef __cplusplus
#define IBS_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define IBS_EXTERN extern __attribute__((visibility("default")))
#endif

#endif
