cdef extern from *:
    """
    #include <string.h>
    /* Not `long`, so that C knows that storing one changes no reference count, and no cursor of a batch. */
    typedef long long sb_i64;
    #define sb_signed(word, bits) ((long long)((unsigned long long)(word) << (64 - (bits))) >> (64 - (bits)))
    #define sb_unsigned(word, bits) ((long long)(word) & ((1LL << (bits)) - 1))
    #define sb_copy_words(target, at, source, start, count) \\
        memcpy((target).data + 8 * (at), (source).data + 8 * (start), 8 * (count))
    #define sb_bytes_of(words, count) PyBytes_FromStringAndSize((words).data, 8 * (count))
    #define sb_put_bytes(target, start, end, source) \\
        memcpy(memset(PyByteArray_AS_STRING(target) + (start), 0, (end) - (start)), \\
               PyBytes_AS_STRING(source), Py_MIN(PyBytes_GET_SIZE(source), (end) - (start)))
    static inline void sb_put_number(PyObject *target, long long start, long long value, long long size) {
        memcpy(PyByteArray_AS_STRING(target) + start, &value, size);
    }
    #define sb_call(function, arguments) \\
        PyObject_Vectorcall(function, PySequence_Fast_ITEMS(arguments), PyList_GET_SIZE(arguments), NULL)
    #define sb_prefetch_word(word) __builtin_prefetch(&(word), 1)

    /* Three cache lines hold any of the engine's objects. */
    static inline void sb_prefetch(void *thing) {
        for (int line = 0; line < 3; line++) __builtin_prefetch((char *)thing + 64 * line, 1);
    }
    static inline void sb_prefetch_item(PyObject *things, long long index) {
        if (index >= 0 && index < PyList_GET_SIZE(things)) sb_prefetch(PyList_GET_ITEM(things, index));
    }

    #ifdef __linux__
    #include <sys/mman.h>
    /* Python's own arenas are mapped one by one, and each is smaller than a huge page. */
    static void *sb_take_arena(void *context, size_t size) {
        static const size_t page = 2 << 20, reserve = 32 << 20;
        static char *next, *end;
        if ((size_t)(end - next) < size) {
            char *start = mmap(NULL, reserve + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            if (start == MAP_FAILED) return NULL;
            next = start + (-(size_t)start & (page - 1));
            end = next + reserve;
            madvise(next, reserve, MADV_HUGEPAGE);
        }
        next += size;
        return next - size;
    }
    static inline void sb_use_huge_pages(void) {
        PyObjectArenaAllocator arenas;
        PyObject_GetArenaAllocator(&arenas); /* its `free` unmaps, which suits these too */
        arenas.alloc = sb_take_arena;
        PyObject_SetArenaAllocator(&arenas);
    }
    #else
    #define sb_use_huge_pages()
    #endif
    """
    ctypedef long i64 "sb_i64"
    i64 word "(long long)"(i64 number)
    i64 low_signed "sb_signed"(i64 word, int bits)
    i64 low_bits "sb_unsigned"(i64 word, int bits)
    void copy_words "sb_copy_words"(i64[::1] target, i64 at, const i64[::1] source, i64 start, i64 count)
    bytes bytes_of "sb_bytes_of"(i64[::1] words, i64 count)
    void put_bytes "sb_put_bytes"(bytearray target, i64 start, i64 end, bytes source)
    void put_number "sb_put_number"(bytearray target, i64 start, i64 value, i64 size)
    object call "sb_call"(object function, list arguments)
    void prefetch "sb_prefetch"(void *thing)
    void prefetch_item "sb_prefetch_item"(list things, i64 index)
    void prefetch_word "sb_prefetch_word"(i64 word)
    void use_huge_pages "sb_use_huge_pages"()
