/*
 * Preloaded into Hercules: no thread can be made while the file `no-threads` exists. That is what
 * `ulimit -u` does, but not to root.
 */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <unistd.h>

int pthread_create(pthread_t *newthread, const pthread_attr_t *attr, void *(*start_routine)(void *),
                   void *arg)
{
    __typeof__(pthread_create) *real = dlsym(RTLD_NEXT, "pthread_create");

    return access("no-threads", F_OK) == 0 ? EAGAIN : real(newthread, attr, start_routine, arg);
}
