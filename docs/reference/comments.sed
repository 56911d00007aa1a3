# Marks the headers' plain comments for Doxygen.

# The first comment describes the file.
1,/^#pragma/s|^//|///|
1s|^|/// @file\n|

# What is indented is code.
s|^///   |///       |

# A comment after a declaration describes that.
s|([;,] +)// |\1///< |
