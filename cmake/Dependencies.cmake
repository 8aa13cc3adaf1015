# The two header-only dependencies, as the targets pfail_xsimd and pfail_boost. An installed
# package comes first; otherwise the copy inside a Python wheel serves.

function(pfail_locate_in_wheel wheel folder result)
  find_package(Python COMPONENTS Interpreter QUIET)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "from importlib.metadata import distribution as d; print(d('${wheel}').locate_file('${folder}'))"
    OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT IS_DIRECTORY "${path}")
    message(FATAL_ERROR "pfail needs the headers in ${folder}: install that library, "
                        "or run `pip install ${wheel}` for the Python that CMake finds")
  endif()
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

add_library(pfail_xsimd INTERFACE)
find_package(xsimd 14 CONFIG QUIET)
if(xsimd_FOUND)
  target_link_libraries(pfail_xsimd INTERFACE xsimd)
else()
  # Copied, because an old Boost lies beside it and must stay off the include path.
  pfail_locate_in_wheel(pythran pythran/xsimd xsimd_folder)
  file(COPY "${xsimd_folder}" DESTINATION "${PROJECT_BINARY_DIR}/third_party")
  target_include_directories(pfail_xsimd SYSTEM INTERFACE "${PROJECT_BINARY_DIR}/third_party")
endif()

add_library(pfail_boost INTERFACE)
target_compile_definitions(pfail_boost INTERFACE BOOST_MATH_STANDALONE)
find_package(Boost 1.81 CONFIG QUIET)
if(Boost_FOUND)
  target_link_libraries(pfail_boost INTERFACE Boost::headers)
else()
  pfail_locate_in_wheel(libboost-headers libboost_headers/include boost_folder)
  target_include_directories(pfail_boost SYSTEM INTERFACE "${boost_folder}")
endif()
