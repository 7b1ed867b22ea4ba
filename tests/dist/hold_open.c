/* Opens a file as GDAL does in QGIS, says so, and keeps it open until standard input ends. */
#include <stdio.h>
#include <windows.h>

int wmain(int count, wchar_t **arguments) {
    DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE;
    HANDLE file = CreateFileW(arguments[count - 1], GENERIC_READ, sharing, NULL, OPEN_EXISTING, 0, NULL);
    puts(file == INVALID_HANDLE_VALUE ? "failed" : "open");
    fflush(stdout);
    getchar();
    return 0;
}
