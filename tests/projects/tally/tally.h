#ifndef TALLY_H
#define TALLY_H

#ifdef __cplusplus
extern "C" {
#endif

/* Adds up eight numbers in parallel. It races if it is careless. */
int tally(int careless);

#ifdef __cplusplus
}
#endif

#endif
